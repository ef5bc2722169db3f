% The ask-tell loop. Creates the study, or joins the one in ASKTELL_STUDY, and returns its best trial.
% MATLAB cannot renew a lease while it evaluates, so each trial is taken for `lease` seconds (a day if not
% given). Choose more than a run can take: if MATLAB dies, the trial is offered again only after that.
function best = asktell_optimize(name, spec, evaluate, lease)
  if nargin < 4
    lease = 86400;
  end
  if isempty(getenv('ASKTELL_STUDY'))
    reply = asktell_call('CreateStudy', struct('study', name, 'spec', spec), 10);
  else
    reply = asktell_call('GetStudy', struct('study', getenv('ASKTELL_STUDY')), 10);
  end
  [~, unique_name] = fileparts(tempname());
  caller = struct('study', reply.study.name, 'study_uid', reply.study.uid, 'worker', ['matlab/' unique_name]);
  give_back = onCleanup(@() asktell_call('ReleaseTrials', setfield(caller, 'all', true), 1));  % also after Ctrl-C

  ask = caller;
  ask.lease = lease;
  ask.wait = 10;
  ask.results = [];
  asks = 0;
  while true
    % One round trip tells the last result and asks for more. A retry has the same request id.
    asks = asks + 1;
    ask.request_id = sprintf('%d', asks);
    reply = asktell_call('Ask', ask, 3600);
    ask.results = [];
    switch reply.next_step
      case 'NEXT_STEP_EVALUATE'
        trial = reply.trials(1);
        fprintf('trial %d\n', trial.id);
        about = {'trial_id', trial.id, 'digest', trial.digest};
        try
          ask.results = struct(about{:}, 'outputs', evaluate(trial.params));
        catch problem
          ask.results = struct(about{:}, 'failure', problem.message);
        end
      case 'NEXT_STEP_ASK_AGAIN'
        pause(0.2);
      case 'NEXT_STEP_RETIRE'
        error('asktell:retired', '%s', reply.detail);
      otherwise
        break
    end
  end
  reply = asktell_call('GetBest', struct('study', caller.study), 3600);
  best = reply.trials;
end
