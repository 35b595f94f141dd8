"""The bootstrap of the linear models, through both of their stages."""
