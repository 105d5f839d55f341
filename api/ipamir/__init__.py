"""IPAMIR."""
