"""The value functions of Mes, van der Heijden and Schuur (2010), and what they are learnt from."""
