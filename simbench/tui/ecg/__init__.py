"""The ECG screen."""
