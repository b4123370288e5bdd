"""The effect framework: parameters, packing, states, techniques and passes."""
