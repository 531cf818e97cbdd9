import jevo
from jevo.algorithms.dynamic import Alpinist, AmQSO, CellularDE

vars(jevo.algorithms).update(Alpinist=Alpinist, AmQSO=AmQSO, CellularDE=CellularDE)
jevo.algorithms.__all__ += ["Alpinist", "AmQSO", "CellularDE"]
