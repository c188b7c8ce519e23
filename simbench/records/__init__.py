"""The store of devices and runs."""
