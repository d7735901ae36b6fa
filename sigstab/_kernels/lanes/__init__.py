"""The stages that fit several windows at once, one in each lane of a vector."""
