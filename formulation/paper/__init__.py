"""The model of Afonso, Godinho and Costa (2022), as published: Eq. 15."""
