import jevo
from jevo.operators.variation import cross, mutate

vars(jevo.operators).update(cross=cross, mutate=mutate)
