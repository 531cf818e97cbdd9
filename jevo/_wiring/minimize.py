import jevo
from jevo.core.host import host

vars(jevo).update(host=host)
jevo.__all__ += ["host"]
