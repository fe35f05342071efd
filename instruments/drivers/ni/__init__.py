"""NI DAQ devices, through the nidaqmx package."""
