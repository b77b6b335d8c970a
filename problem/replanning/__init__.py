"""Planning anew once some cuts are made: what is left to make, and what can stay of the old plan."""
