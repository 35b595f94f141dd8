"""Auto, the model that settles everything from the training periods."""
