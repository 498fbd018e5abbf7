# A program in any language, which exchanges lines of JSON
_target_: deadhead.policies.External
