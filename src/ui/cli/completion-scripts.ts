// The scripts know no command: they ask the program at each Tab, so they never go stale.
// Neither expands what it is told, because a link's name may look like shell code.

const BASH = `# Completion for amikopay. In ~/.bashrc: eval "$(amikopay completion bash)"
_amikopay() {
  local reply
  COMPREPLY=()
  while IFS= read -r reply; do
    COMPREPLY+=("$reply")
  done < <(command amikopay __complete -- bash "\${COMP_LINE:0:COMP_POINT}" "$2" 2>/dev/null)
  if [[ \${COMPREPLY[0]-} == files ]]; then compopt -o default 2>/dev/null; fi
  COMPREPLY=("\${COMPREPLY[@]:1}")
}
complete -F _amikopay amikopay`;

const ZSH = `#compdef amikopay
# Completion for amikopay. In ~/.zshrc: eval "$(amikopay completion zsh)"
_amikopay() {
  local -a replies
  replies=("\${(@f)$(command amikopay __complete -- zsh "\${words[1,CURRENT]}" 2>/dev/null)}")
  if [[ $replies[1] == files ]]; then
    compset -P '--config='
    _files
  else
    compadd -- "\${(@)replies[2,-1]}"
  fi
}
if [[ $funcstack[1] == _amikopay ]]; then
  _amikopay "$@"
else
  (( $+functions[compdef] )) || { autoload -Uz compinit && compinit }
  compdef _amikopay amikopay
fi`;

export const COMPLETION_SCRIPTS = { bash: BASH, zsh: ZSH };
