"""How pages write dates. Django prefers a locale's formats to those in the settings."""
