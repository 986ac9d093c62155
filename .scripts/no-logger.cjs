// Stands in for both logging packages of bitcoin-core, which can print a wallet's private
// descriptors, and need bunyan and a deprecated uuid. One is given `request` to wrap, and so hands
// it back as it is. The other makes the logger, which nothing then calls.
module.exports = (request) => request;
