"""Reading files: one decoding layer (`source`), detection (`detect`), and a reader a format."""
