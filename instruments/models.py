"""The names of the supported instruments."""

SCOPES = ("rigol-ds1000z", "keysight-infiniivision", "tektronix", "siglent-sds1000x", "agilent-dso3000")
MODELS = (*SCOPES, "ni-daq", "serial-logger", "ppk2")
