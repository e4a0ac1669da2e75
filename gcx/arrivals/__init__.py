"""What arrival times and first motions say of a source."""
