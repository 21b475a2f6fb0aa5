function precision = precision_of(values)
% Single for single values, and double for any others.
precision = 'double';
if isa(values, 'single')
    precision = 'single';
end
end
