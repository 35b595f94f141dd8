"""Reading tables as people and statistical offices save them."""
