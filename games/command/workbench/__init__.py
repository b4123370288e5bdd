"""`klieg view --effect`: an effect on a model or a sample scene, with a control for each parameter."""
