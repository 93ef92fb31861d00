"""Ways in: file readers, data folders, contracts, quotes and the download."""
