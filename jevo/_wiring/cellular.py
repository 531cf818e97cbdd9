import jevo
import jevo.study
from jevo.algorithms.cellular import CGA, HCGA
from jevo.algorithms.cellular.takeover import takeover_curves, takeover_time
from jevo.operators.grid import Grid
from jevo.operators.migration import migrate
from jevo.operators.packing import evaluate_packed
from jevo.study.plots.grids import grid, grid_animation
from jevo.study.unrolling import Unrolled, unroll

vars(jevo.algorithms).update(CGA=CGA, HCGA=HCGA)
vars(jevo.operators).update(Grid=Grid, evaluate_packed=evaluate_packed, migrate=migrate)
vars(jevo.study).update(
    Unrolled=Unrolled, takeover_curves=takeover_curves, takeover_time=takeover_time, unroll=unroll
)
vars(jevo.study.plots).update(grid=grid, grid_animation=grid_animation)
