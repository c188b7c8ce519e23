"""The science of oscillometric pulses. No I/O and no clock."""
