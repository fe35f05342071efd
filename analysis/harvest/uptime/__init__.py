"""Whether a capacitor keeps a device alive between what is harvested and what is spent."""
