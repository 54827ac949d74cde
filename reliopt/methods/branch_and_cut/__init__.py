"""The CPLEX branch-and-cut of Barrera, Moreno, Muñoz and Romero."""
