% Ctrl-C inside a handle ends the script in the ordinary way, clean-ups included, and not Octave with an abort.
unwind_protect
    raytomo.fit(eye(6), 1:6, zeros(2, 3), 1, 'denoise', @(m) m + kill(getpid(), SIG().INT) + numel(evalc('pause(20)')));
    disp('not interrupted');
unwind_protect_cleanup
    clean = raytomo.denoise([1; 9; 1]);
    fprintf('cleaned up %d\n', clean(2));
end_unwind_protect
