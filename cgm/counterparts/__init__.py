"""Beyond the paper: twins and groups, in which an entry may tie only to its counterparts."""
