% Runs a walk with a complex coin from MATLAB or Octave, and prints its last E_g.

url = getenv('TANGLEWALK_URL');
if isempty(url), url = 'http://127.0.0.1:8000'; end
options = weboptions('MediaType', 'application/json', 'ContentType', 'text');
key = getenv('TANGLEWALK_KEY');
if ~isempty(key), options.HeaderFields = {'Authorization', ['Bearer ' key]}; end

coin = [1, 1i; 1i, 1] / sqrt(2);
request.kind = 'walk';
request.graph = struct('type', 'cycle', 'positions', 64);
request.steps = 100;
request.coin = struct('re', real(coin), 'im', imag(coin));  % jsonencode takes no complex numbers
request.partitions = {'full', 'coin'};

% Each wait stays below MATLAB's default time-out of 5 s.
if exist('OCTAVE_VERSION', 'builtin')
    % Octave's webwrite can only send forms, so curl makes the same request.
    [~, reply] = system(sprintf('curl -s -H ''Authorization: Bearer %s'' -d ''%s'' ''%s''', ...
                                key, jsonencode(request), [url '/v1/jobs?wait=4']));
else
    reply = webwrite([url '/v1/jobs?wait=4'], jsonencode(request), options);
end
job = jsondecode(reply);
while true
    job = jsondecode(webread([url '/v1/jobs/' job.id '?wait=4'], options));
    if ~any(strcmp(job.status, {'queued', 'running'})), break; end
end
if ~strcmp(job.status, 'succeeded'), error('The job is %s.', job.status); end

fprintf('E_g after %d steps: %.12f\n', job.result.step(end), job.result.e_g.full(end));
