"""The band that inverts the moment test of Kato, Sasaki and Ura."""
