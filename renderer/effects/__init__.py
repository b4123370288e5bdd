"""The effect runtime: parameter values, techniques and passes of a compiled effect on a device."""
