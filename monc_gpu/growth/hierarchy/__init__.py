"""The exact answers that growth gives: communities, modules, merges and the profile."""
