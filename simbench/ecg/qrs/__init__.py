"""The default QRS detector. `search.py` joins the stages; docs/ecg-detectors.md explains them."""
