"""The problem, the methods and the race. Imports no other part of Thalweg."""
