"""Records, manifests and run folders."""
