"""The napari plug-in. napari finds ``napari.yaml`` through an entry point, and imports the rest."""
