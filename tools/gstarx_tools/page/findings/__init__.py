"""Each function takes results and says in plain text what they show, for any study."""
