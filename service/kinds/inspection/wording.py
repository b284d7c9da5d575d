"""An inspected part needs no words of its own: each value has a balloon that describes it."""
