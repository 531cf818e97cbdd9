import jevo
from jevo.algorithms.cellular import CGA, HCGA
from jevo.operators.grid import Grid
from jevo.operators.migration import migrate
from jevo.operators.packing import evaluate_packed

vars(jevo.algorithms).update(CGA=CGA, HCGA=HCGA)
vars(jevo.operators).update(Grid=Grid, evaluate_packed=evaluate_packed, migrate=migrate)
