"""Measurements of speed and quality. Run each as a module, from the project's root, with nothing else running."""
