"""Why a proxy curve was chosen. Results store the English, so each sentence is a whole message of the catalog."""

from calculations.language import say

# By how the rating compares. Then 3 × industry + region, each of which is 0 if the same, 1 if open to any, or 2.
PROXY_REASONS = {
    "unrated": (
        say("Unrated, same industry, same region."),
        say("Unrated, same industry, any region."),
        say("Unrated, same industry, another region."),
        say("Unrated, any industry, same region."),
        say("Unrated, any industry, any region."),
        say("Unrated, any industry, another region."),
        say("Unrated, another industry, same region."),
        say("Unrated, another industry, any region."),
        say("Unrated, another industry, another region."),
    ),
    "same": (
        say("Same rating, same industry, same region."),
        say("Same rating, same industry, any region."),
        say("Same rating, same industry, another region."),
        say("Same rating, any industry, same region."),
        say("Same rating, any industry, any region."),
        say("Same rating, any industry, another region."),
        say("Same rating, another industry, same region."),
        say("Same rating, another industry, any region."),
        say("Same rating, another industry, another region."),
    ),
    "step": (
        say("Same credit quality step, same industry, same region."),
        say("Same credit quality step, same industry, any region."),
        say("Same credit quality step, same industry, another region."),
        say("Same credit quality step, any industry, same region."),
        say("Same credit quality step, any industry, any region."),
        say("Same credit quality step, any industry, another region."),
        say("Same credit quality step, another industry, same region."),
        say("Same credit quality step, another industry, any region."),
        say("Same credit quality step, another industry, another region."),
    ),
    "any": (
        say("Any rating, same industry, same region."),
        say("Any rating, same industry, any region."),
        say("Any rating, same industry, another region."),
        say("Any rating, any industry, same region."),
        say("Any rating, any industry, any region."),
        say("Any rating, any industry, another region."),
        say("Any rating, another industry, same region."),
        say("Any rating, another industry, any region."),
        say("Any rating, another industry, another region."),
    ),
    "nearest": (
        say("Nearest rating, same industry, same region."),
        say("Nearest rating, same industry, any region."),
        say("Nearest rating, same industry, another region."),
        say("Nearest rating, any industry, same region."),
        say("Nearest rating, any industry, any region."),
        say("Nearest rating, any industry, another region."),
        say("Nearest rating, another industry, same region."),
        say("Nearest rating, another industry, any region."),
        say("Nearest rating, another industry, another region."),
    ),
}
