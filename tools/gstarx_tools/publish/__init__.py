"""From executed notebooks to the export, in English or Indonesian, and to the site."""
