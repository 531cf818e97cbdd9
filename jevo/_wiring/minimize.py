import jevo
from jevo.asktell import AskTell
from jevo.core.host import host
from jevo.core.tree_space import LogScale, TreeSpace
from jevo.minimize import minimize

vars(jevo).update(
    AskTell=AskTell, LogScale=LogScale, TreeSpace=TreeSpace, host=host, minimize=minimize
)
jevo.__all__ += ["AskTell", "LogScale", "TreeSpace", "host", "minimize"]
