classdef string
    % Stands in for MATLAB's class, which Octave lacks. Like it, it is no char array and equals none.
    properties
        texts
    end
    methods
        function self = string(texts)
            self.texts = cellstr(texts);
        end
        function text = char(self)
            text = char(self.texts);
        end
        function texts = cellstr(self)
            texts = self.texts;
        end
        function answer = isscalar(self)
            answer = isscalar(self.texts);
        end
    end
end
