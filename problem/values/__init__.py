"""What the rest is made of: exact numbers, names, validated records, limits, and messages."""
