function [failure, result] = guarded(name, handle, precision, varargin)
% Runs a caller's handle from inside the library, and hands back its error instead of raising it.
[failure, result] = deal([]);
try
    if strcmp(name, 'progress')
        answer = any_result(handle, varargin{1});
        result = cast(isequal(answer, true), precision);
    else
        % Double, since sparse matrices multiply nothing else.
        varargin{1} = double(varargin{1});
        result = handle(varargin{:});
        is_shaped = ~strcmp(name, 'denoise') || iscolumn(result) || isequal(size(result), size(varargin{1}));
        if ~(isnumeric(result) && is_shaped)
            error('raytomo:callback_failed', '%s must return real numbers of the right shape', name);
        end
        result = cast(full(result), precision);
    end
catch caught
    failure = struct('message', caught.message, 'identifier', caught.identifier);
end
end

function ans = any_result(handle, argument) %#ok<NOANS>
% What a handle returns, or [] for one that returns nothing.
ans = []; %#ok<NOANS>
handle(argument);
end
