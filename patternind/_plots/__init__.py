"""Pictures. Nothing here imports matplotlib until something is drawn."""
