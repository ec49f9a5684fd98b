"""Which spellings stand for one person, one journal or one keyword."""
