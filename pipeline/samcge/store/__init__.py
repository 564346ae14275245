"""Tables on disk: their schemas, manifests and folders."""
