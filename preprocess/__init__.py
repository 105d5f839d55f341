"""The preprocessor: a clause store, one file a technique, and their schedule. Internal."""
