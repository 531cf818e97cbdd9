"""Files on disk: atomic writes, the `.npz` container and text encodings."""
