"""The encoding for designed aisles: departments stand along roads that the search moves too."""
