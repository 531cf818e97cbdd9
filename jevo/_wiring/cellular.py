import jevo
from jevo.operators.migration import migrate

vars(jevo.operators).update(migrate=migrate)
