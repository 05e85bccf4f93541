% Writes the files beside it. They come from Octave 7.3.
A = [1 0 2; 0 3 0; 4 0 5.5; 0 -6 7]; b = [1; -2; 3; 4];
handle = @(x) A * x - b; nested = @() handle(1); simple = @sin;
tenths = 0:0.1:0.3; pattern = sparse(A != 0); whole = int32(A); cube = ones(2, 2, 2); nothing = [];
s.A = 2 * A; s.inner.b = 2 * b; cells = {A, "a", {b}}; structs(2).b = 1;
words = "é\n# name: b\n# type: scalar\n9\n";
save -text workspace.txt A b handle nested simple tenths pattern whole cube nothing s cells structs words
save -v7 workspace.mat A b tenths pattern whole cube nothing s cells structs words
Problem.name = "example"; Problem.A = sparse(A); Problem.b = b; Problem.aux.c = 2 * b; Problem.notes = [];
save -text problem.txt Problem
save -v6 problem.mat Problem
