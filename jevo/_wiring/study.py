import jevo
from jevo.study import Study, compare, sweep

vars(jevo).update(Study=Study, compare=compare, sweep=sweep)
jevo.__all__ += ["Study", "compare", "study", "sweep"]
