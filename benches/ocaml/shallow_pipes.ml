open Effect.Shallow

type _ Effect.t += Yield : int -> unit Effect.t | Await : int Effect.t

let rec pipe : type a. (unit, int) continuation -> (a, int) continuation -> a -> int =
 fun producer consumer x ->
  continue_with consumer x
    { retc = Fun.id; exnc = raise;
      effc = (fun (type b) (request : b Effect.t) ->
        match request with
        | Await -> Some (fun (k : (b, int) continuation) -> copipe k producer)
        | _ -> None) }

and copipe (consumer : (int, int) continuation) producer =
  continue_with producer ()
    { retc = Fun.id; exnc = raise;
      effc = (fun (type b) (request : b Effect.t) ->
        match request with
        | Yield x -> Some (fun (k : (b, int) continuation) -> pipe k consumer x)
        | _ -> None) }

let rec from n : int = Effect.perform (Yield n); from (n + 1)
let rec total n sum = if n = 0 then sum else total (n - 1) (sum + Effect.perform Await)
let run n = pipe (fiber (fun () -> from 1)) (fiber (fun () -> total n 0)) ()

let () = print_int (run (int_of_string Sys.argv.(1)))
