import jevo
import jevo.study.plots
from jevo.algorithms.dynamic import Alpinist, AmQSO, CellularDE
from jevo.study.plots.landscapes import landscape, landscape_animation
from jevo.study.plots.tracking import current_error

vars(jevo.algorithms).update(Alpinist=Alpinist, AmQSO=AmQSO, CellularDE=CellularDE)
jevo.algorithms.__all__ += ["Alpinist", "AmQSO", "CellularDE"]
vars(jevo.study.plots).update(
    current_error=current_error, landscape=landscape, landscape_animation=landscape_animation
)
jevo.study.plots.__all__ += ["current_error", "landscape", "landscape_animation"]
