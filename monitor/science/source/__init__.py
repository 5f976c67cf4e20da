"""The earthquake source: spectra, stress drops and strong-motion scaling."""
