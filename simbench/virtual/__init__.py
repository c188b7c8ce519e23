"""A rig with no hardware: pneumatics, monitors and an ECG source."""
