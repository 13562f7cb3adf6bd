effect Fail fail
effect Ask ask

fun f.0(v0)
    collect<Fail>(0, &failing.1{v0}, &id.2, &clause.3) -> k1
  k1(v1):
    collect<Ask>(1, &asking.4, &id.2, &clause.3) -> k2
  k2(v2):
    hold<>(&asking.4, &held.5, v0) -> return

fun failing.1(v0)
    hold<>(&fail.6, &held.5, v0) -> return

fun id.2(v0)
    return(v0)

fun clause.3(v0, v1)
    v2 = held()
    return(v2)

fun asking.4()
    perform ask(1, 0) -> return

fun held.5(v0, v1)
    return(v0)

fun fail.6()
    perform fail(0, 0) -> return
