"""Working out how a pass uses its parameters, for an engine that must guess what they mean."""
