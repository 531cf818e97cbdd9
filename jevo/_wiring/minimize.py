import jevo
from jevo.asktell import AskTell
from jevo.core.host import host
from jevo.core.tree_space import LogScale, TreeSpace

vars(jevo).update(AskTell=AskTell, LogScale=LogScale, TreeSpace=TreeSpace, host=host)
jevo.__all__ += ["AskTell", "LogScale", "TreeSpace", "host"]
