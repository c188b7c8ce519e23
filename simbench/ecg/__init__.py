"""The science of ECG and HRV. No I/O and no clock."""
