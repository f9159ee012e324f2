ptf ~
~a                       ~
~b                       ~
~c                       ~
