% Calls one method of the server at ASKTELL_URL, and retries for `patience` seconds while it is away.
% It goes through curl because Octave's webwrite cannot post JSON, and writes and reads the numbers itself
% because Octave's jsonencode turns 1e-17 into 0 and its jsondecode gets last digits wrong.
function reply = asktell_call(method, request, patience)
  url = getenv('ASKTELL_URL');
  if isempty(url)
    url = 'http://localhost:8080';
  end
  files = {saved(encode(request)), saved(['Authorization: Bearer ' getenv('ASKTELL_TOKEN')])};
  tidy = onCleanup(@() cellfun(@delete, files));
  command = sprintf(['curl --silent --noproxy "*" --max-time 30 --write-out "%%{http_code}" ' ...
                     '--data-binary "@%s" --header "@%s" "%s/asktell.v1.Optimizer/%s"'], files{:}, url, method);
  for tls = {'CA', 'CERT', 'KEY'; '--cacert', '--cert', '--key'}
    file = getenv(['ASKTELL_TLS_' tls{1}]);
    if ~isempty(file)
      command = sprintf('%s %s "%s"', command, tls{2}, file);
    end
  end
  began = tic();
  while true
    [failed, text] = system(command);
    if ~failed && ~any(strcmp(text(end-2:end), {'502', '503', '504'}))
      break
    elseif toc(began) > patience
      error('asktell:unreachable', 'cannot reach the server at %s', url);
    end
    pause(0.5);
  end
  reply = decode(text(1:end-3));
  if ~strcmp(text(end-2:end), '200')
    error('asktell:refused', '%s', reply.message);
  end
end

function name = saved(text)
  name = tempname();
  file = fopen(name, 'w');
  fwrite(file, unicode2native(text, 'UTF-8'));
  fclose(file);
end

function text = encode(value)
  if ischar(value) || islogical(value) || isa(value, 'string')
    text = jsonencode(value);
  elseif iscell(value) || ~isscalar(value)
    if ~iscell(value)
      value = num2cell(value);
    end
    text = ['[' strjoin(cellfun(@encode, value(:)', 'UniformOutput', false), ',') ']'];
  elseif isstruct(value)
    pairs = cellfun(@(name) ['"' name '":' encode(value.(name))], fieldnames(value)', 'UniformOutput', false);
    text = ['{' strjoin(pairs, ',') '}'];
  elseif isfinite(value)
    text = sprintf('%.17g', value);
  else
    text = 'null';
  end
end

% Each number is replaced by its place in a list before jsondecode sees it, and put back afterwards.
function value = decode(text)
  [tokens, rest] = regexp(text, '"(?:[^"\\]++|\\.)*+"|-?\d[\d.eE+-]*', 'match', 'split');
  places = find(~strncmp(tokens, '"', 1));
  numbers = str2double(tokens);
  tokens(places) = arrayfun(@(place) sprintf('%d', place), places, 'UniformOutput', false);
  pieces = [rest; tokens, {''}];
  value = restored(jsondecode([pieces{:}]), numbers);
end

function value = restored(value, numbers)
  if isnumeric(value)
    value(~isnan(value)) = numbers(value(~isnan(value)));
  elseif iscell(value)
    value = cellfun(@(element) restored(element, numbers), value, 'UniformOutput', false);
  elseif isstruct(value)
    value = cell2struct(restored(struct2cell(value), numbers), fieldnames(value), 1);
  end
end
