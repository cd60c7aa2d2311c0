"""The campaign folder: campaign.toml and the table of readings."""
