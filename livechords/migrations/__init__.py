"""All that livechords knows of what its earlier releases stored. Only loaders call it, and it works on plain values."""
