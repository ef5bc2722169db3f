% Sizes a cantilever of five hollow square sections, in MATLAB or Octave. It needs curl on the PATH.
% Start `asktell serve`, then run `cantilever` in this folder, or: octave-cli --eval cantilever
% For your own model, replace the spec and evaluate(). The loop is in asktell_optimize.m.
function cantilever()
  spec.budget = setting('BUDGET', 1000);
  spec.seed = 1;
  spec.variables = struct('name', 'sides', 'size', 5, 'real', struct('low', 0.01, 'high', 100, 'log', true));
  spec.objectives = struct('expr', 'weight');
  spec.constraints = struct('expr', 'deflection <= 1');

  best = asktell_optimize('cantilever-matlab', spec, @evaluate);
  if isempty(best)
    disp('best none');
  else
    fprintf('sides %s\nbest %.17g\n', mat2str(best.params.sides', 17), best.values);
  end
end

% Takes a struct of parameters and returns one of outputs. An error fails the trial.
function outputs = evaluate(params)
  pause(setting('MODEL_SECONDS', 0));
  if params.sides(1) < 0.02
    error('the root section would be thinner than its own walls');
  end
  outputs.weight = 0.0624 * sum(params.sides);
  outputs.deflection = sum([61; 37; 19; 7; 1] ./ params.sides .^ 3);
end

function value = setting(name, default)
  value = str2double(getenv(name));
  if isnan(value)
    value = default;
  end
end
