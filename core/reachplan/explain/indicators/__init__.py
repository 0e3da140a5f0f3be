"""What ministries report about a plan, beyond its coverage."""
